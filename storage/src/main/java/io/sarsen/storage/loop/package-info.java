/** The event loops that carry both network and device I/O. */
@NullMarked
package io.sarsen.storage.loop;

import org.jspecify.annotations.NullMarked;
