/** A disk as a SCSI logical unit: its tasks, their order, and who is attached. */
@NullMarked
package io.sarsen.gateway.scsi;

import org.jspecify.annotations.NullMarked;
