/** A disk as a SCSI logical unit: its tasks, their order, and who is attached. */
@org.jspecify.annotations.NullMarked
package io.sarsen.gateway.scsi;
