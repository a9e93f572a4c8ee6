/** Benchmarks of whole targets, each in a process of its own. */
@NullMarked
package io.sarsen.bench.live;

import org.jspecify.annotations.NullMarked;
