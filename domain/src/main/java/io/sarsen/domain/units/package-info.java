/** Quantities as people type and read them. */
@NullMarked
package io.sarsen.domain.units;

import org.jspecify.annotations.NullMarked;
