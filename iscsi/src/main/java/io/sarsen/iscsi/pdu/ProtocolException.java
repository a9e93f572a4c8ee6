package io.sarsen.iscsi.pdu;

/** The peer broke the protocol. At error recovery level 0 that ends the connection. */
public final class ProtocolException extends RuntimeException {

  private static final long serialVersionUID = 1;

  public ProtocolException(String message) {
    super(message, null, false, false);
  }
}
