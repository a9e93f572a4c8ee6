/** Models of how long a device takes over a request: ratings, disk mechanics and tables. */
@org.jspecify.annotations.NullMarked
package io.sarsen.planner.performance;
