/** A disk's bytes: requests in, split over pools and queued in level 1. It knows no SCSI. */
@org.jspecify.annotations.NullMarked
package io.sarsen.volume;
