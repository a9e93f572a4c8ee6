/** Level 1: which disk's request a pool gets next. */
@NullMarked
package io.sarsen.scheduler.pool;

import org.jspecify.annotations.NullMarked;
