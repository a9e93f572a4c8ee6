/** Level 1: which disk's request a pool gets next. */
@org.jspecify.annotations.NullMarked
package io.sarsen.scheduler.pool;
