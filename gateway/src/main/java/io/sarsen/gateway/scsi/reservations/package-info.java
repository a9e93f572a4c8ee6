/** RESERVE(6) and persistent reservations: who may do what to a disk. */
@org.jspecify.annotations.NullMarked
package io.sarsen.gateway.scsi.reservations;
