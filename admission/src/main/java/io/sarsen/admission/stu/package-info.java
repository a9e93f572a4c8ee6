/** The short-term utilization test of Borowsky et al., Capacity planning with phased workloads. */
@org.jspecify.annotations.NullMarked
package io.sarsen.admission.stu;
