/** Quantities as people type and read them. */
@org.jspecify.annotations.NullMarked
package io.sarsen.domain.units;
