/** Level 2: which request a device gets next, with RAID0 arithmetic and device models. */
@org.jspecify.annotations.NullMarked
package io.sarsen.scheduler.device;
