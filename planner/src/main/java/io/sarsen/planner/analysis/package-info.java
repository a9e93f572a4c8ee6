/** Turns a trace into each stream's attributes and a contract that would cover it. */
@org.jspecify.annotations.NullMarked
package io.sarsen.planner.analysis;
