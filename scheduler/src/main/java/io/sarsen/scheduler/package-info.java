/** Contracts and request costs: the types that both scheduler levels use. */
@NullMarked
package io.sarsen.scheduler;

import org.jspecify.annotations.NullMarked;
