/** The event loops that carry both network and device I/O. */
@org.jspecify.annotations.NullMarked
package io.sarsen.storage.loop;
