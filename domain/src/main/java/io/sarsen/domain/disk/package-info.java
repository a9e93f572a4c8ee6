/** Where a disk's data lies, and how far its move has come. */
@NullMarked
package io.sarsen.domain.disk;

import org.jspecify.annotations.NullMarked;
