/** RESERVE(6) and persistent reservations: who may do what to a disk. */
@NullMarked
package io.sarsen.gateway.scsi.reservations;

import org.jspecify.annotations.NullMarked;
