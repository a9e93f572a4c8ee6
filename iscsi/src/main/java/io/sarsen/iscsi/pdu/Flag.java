package io.sarsen.iscsi.pdu;

/** The bits of a header's second byte, by the kinds of PDU that have them. */
public final class Flag {

  public static final int FINAL = 0x80;

  // Login and text.
  public static final int TRANSIT = 0x80;
  public static final int CONTINUE = 0x40;

  // SCSI Command.
  public static final int READ = 0x40;
  public static final int WRITE = 0x20;
  public static final int ATTRIBUTE_MASK = 0x07;
  public static final int SIMPLE = 1;
  public static final int ORDERED = 2;
  public static final int HEAD_OF_QUEUE = 3;

  // SCSI Response and Data-In.
  public static final int OVERFLOW = 0x04;
  public static final int UNDERFLOW = 0x02;
  public static final int STATUS = 0x01;

  /** The function of a task management request, or the reason of a logout. */
  public static final int FUNCTION_MASK = 0x7f;

  private Flag() {}
}
