/** Where a disk's data lies, and how far its move has come. */
@org.jspecify.annotations.NullMarked
package io.sarsen.domain.disk;
