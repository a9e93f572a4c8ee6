/** JMH benchmarks. */
@NullMarked
package io.sarsen.bench.micro;

import org.jspecify.annotations.NullMarked;
