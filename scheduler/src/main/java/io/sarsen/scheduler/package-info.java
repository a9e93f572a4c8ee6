/** Contracts and request costs: the types that both scheduler levels use. */
@org.jspecify.annotations.NullMarked
package io.sarsen.scheduler;
