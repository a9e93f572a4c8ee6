/** Models of how long a device takes over a request: ratings, disk mechanics and tables. */
@NullMarked
package io.sarsen.planner.performance;

import org.jspecify.annotations.NullMarked;
