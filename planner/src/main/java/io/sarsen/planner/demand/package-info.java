/** What live disks ask of their pools, from what their gateways measured. */
@NullMarked
package io.sarsen.planner.demand;

import org.jspecify.annotations.NullMarked;
