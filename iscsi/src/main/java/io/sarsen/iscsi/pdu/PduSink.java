package io.sarsen.iscsi.pdu;

import io.netty.buffer.ByteBuf;

/** Takes each PDU in three steps, so that its data can be copied straight to where it belongs. */
public interface PduSink {

  /** Receives a header that has arrived whole. It stays valid until {@link #end} returns. */
  void begin(Header header);

  /** Receives the next bytes of the data segment. Its digest has not been checked yet. */
  void data(ByteBuf source, int index, int length);

  /** Reports that the PDU has arrived whole, and that its digests are right. */
  void end(Header header);
}
