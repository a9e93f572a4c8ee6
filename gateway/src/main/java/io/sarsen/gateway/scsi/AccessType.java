package io.sarsen.gateway.scsi;

/** What a command does to a disk, which decides what stops it (SPC-4, 5.13.1; SBC-3, 4.17). */
public enum AccessType {
  /** Answered whatever the state, even at an absent LUN, and leaves unit attentions pending. */
  IDENTIFIES,
  /** No reservation stops it, or it applies rules of its own. */
  NONE,
  /** Only another port's RESERVE(6) stops it. */
  POLLS,
  READS,
  /** Reservations stop it as they do a write, but a read-only disk takes it. */
  CONTROLS,
  WRITES
}
