/** One file or block device, and the ways to reach it without blocking an event loop. */
@org.jspecify.annotations.NullMarked
package io.sarsen.storage.device;
