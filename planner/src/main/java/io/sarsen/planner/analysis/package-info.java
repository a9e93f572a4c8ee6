/** Turns a trace into each stream's attributes and a contract that would cover it. */
@NullMarked
package io.sarsen.planner.analysis;

import org.jspecify.annotations.NullMarked;
