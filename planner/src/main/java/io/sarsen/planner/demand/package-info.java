/** The load of live disks, derived from their gateways' measurements. */
@org.jspecify.annotations.NullMarked
package io.sarsen.planner.demand;
