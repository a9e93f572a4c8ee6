/** What was promised and what a request costs: the terms that both levels share. */
@NullMarked
package io.sarsen.scheduler;

import org.jspecify.annotations.NullMarked;
