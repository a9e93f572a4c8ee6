/** The SCSI commands, one class for each family, and the table that lists them. */
@NullMarked
package io.sarsen.gateway.scsi.commands;

import org.jspecify.annotations.NullMarked;
