/** The simulated experiments of docs/internals/admission.md. */
@NullMarked
package io.sarsen.bench.admission;

import org.jspecify.annotations.NullMarked;
