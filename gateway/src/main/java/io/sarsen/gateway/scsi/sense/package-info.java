/** How a SCSI command ends: status and sense data. */
@org.jspecify.annotations.NullMarked
package io.sarsen.gateway.scsi.sense;
