/** The load of live disks, derived from their gateways' measurements. */
@NullMarked
package io.sarsen.planner.demand;

import org.jspecify.annotations.NullMarked;
