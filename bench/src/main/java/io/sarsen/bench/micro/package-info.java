/** JMH benchmarks. */
@org.jspecify.annotations.NullMarked
package io.sarsen.bench.micro;
