/** A disk's bytes: requests in, split over pools and queued in level 1. It knows no SCSI. */
@NullMarked
package io.sarsen.volume;

import org.jspecify.annotations.NullMarked;
