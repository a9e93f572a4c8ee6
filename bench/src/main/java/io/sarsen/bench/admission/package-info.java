/** The simulated experiments of docs/internals/admission.md. */
@org.jspecify.annotations.NullMarked
package io.sarsen.bench.admission;
