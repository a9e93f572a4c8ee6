/** Level 2: which request a device gets next, with RAID0 arithmetic and device models. */
@NullMarked
package io.sarsen.scheduler.device;

import org.jspecify.annotations.NullMarked;
