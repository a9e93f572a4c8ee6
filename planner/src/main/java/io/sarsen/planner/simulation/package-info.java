/** A seeded discrete-event simulator that drives the production scheduler and admission. */
@NullMarked
package io.sarsen.planner.simulation;

import org.jspecify.annotations.NullMarked;
