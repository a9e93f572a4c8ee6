/** A seeded discrete-event simulator that drives the production scheduler and admission. */
@org.jspecify.annotations.NullMarked
package io.sarsen.planner.simulation;
