/** One file or block device, and the ways to reach it without blocking an event loop. */
@NullMarked
package io.sarsen.storage.device;

import org.jspecify.annotations.NullMarked;
