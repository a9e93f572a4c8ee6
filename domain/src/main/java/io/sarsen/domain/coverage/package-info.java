/** Which contracts would have covered a load: gateways meter it, and the planner fits to it. */
@org.jspecify.annotations.NullMarked
package io.sarsen.domain.coverage;
