/** How a SCSI command ends: status and sense data. */
@NullMarked
package io.sarsen.gateway.scsi.sense;

import org.jspecify.annotations.NullMarked;
