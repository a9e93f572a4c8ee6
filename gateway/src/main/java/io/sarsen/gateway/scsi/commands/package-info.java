/** The SCSI commands, one class for each family, and the table that lists them. */
@org.jspecify.annotations.NullMarked
package io.sarsen.gateway.scsi.commands;
