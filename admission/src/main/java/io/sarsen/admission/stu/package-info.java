/** The short-term utilization test of Borowsky et al., Capacity planning with phased workloads. */
@NullMarked
package io.sarsen.admission.stu;

import org.jspecify.annotations.NullMarked;
