/** The simulated experiments of docs/internals/figures.md. */
@org.jspecify.annotations.NullMarked
package io.sarsen.bench.admission;
