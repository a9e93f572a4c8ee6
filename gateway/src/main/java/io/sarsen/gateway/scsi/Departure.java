package io.sarsen.gateway.scsi;

/** How a session ended. */
public enum Departure {
  LOGGED_OUT,
  /** The initiator closed the connection, as a program that ends does. */
  HUNG_UP,
  /** The gateway closed it, or the network failed. The initiator will be back. */
  CUT_OFF
}
