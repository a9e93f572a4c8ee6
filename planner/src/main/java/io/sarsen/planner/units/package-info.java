/** Quantities as people type and read them. */
@NullMarked
package io.sarsen.planner.units;

import org.jspecify.annotations.NullMarked;
