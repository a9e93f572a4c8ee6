/** Reads plan files and device tables. */
@NullMarked
package io.sarsen.planner.planfile;

import org.jspecify.annotations.NullMarked;
