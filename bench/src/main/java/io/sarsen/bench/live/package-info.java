/** Benchmarks of whole targets, each in a process of its own. */
@org.jspecify.annotations.NullMarked
package io.sarsen.bench.live;
