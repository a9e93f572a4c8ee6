package io.sarsen.iscsi.pdu;

import io.netty.buffer.ByteBuf;
import java.util.zip.CRC32C;

/** Cuts a byte stream into PDUs. It keeps one header and never buffers data. */
public final class PduReader {

  /** The longest data segment until a login has agreed on another (RFC 7143, 13.12). */
  public static final int DEFAULT_SEGMENT_BYTES = 8192;

  static final int DIGEST_BYTES = 4;

  private enum Part {
    HEADER,
    ADDITIONAL_HEADER,
    HEADER_DIGEST,
    DATA,
    PADDING,
    DATA_DIGEST
  }

  private final Header header = new Header();
  private final CRC32C crc = new CRC32C();
  private boolean headerDigest;
  private boolean dataDigest;
  private int maxSegmentBytes = DEFAULT_SEGMENT_BYTES;

  private Part part = Part.HEADER;
  private int missing = Header.BYTES;
  private int digest;

  /** Applies what a login agreed on, from the next PDU. */
  public void configure(boolean headerDigest, boolean dataDigest, int maxSegmentBytes) {
    this.headerDigest = headerDigest;
    this.dataDigest = dataDigest;
    this.maxSegmentBytes = maxSegmentBytes;
  }

  /**
   * Reads until one PDU has ended or the input is used up.
   *
   * @throws ProtocolException for a wrong digest or too long a segment; the stream is then lost
   */
  public void read(ByteBuf in, PduSink sink) {
    while (in.isReadable()) {
      int index = in.readerIndex();
      int length = Math.min(missing, in.readableBytes());
      in.skipBytes(length);
      take(in, index, length, sink);
      missing -= length;
      while (missing == 0) {
        if (advance(sink)) {
          return;
        }
      }
    }
  }

  /** Returns how much of a data segment is still to come; 0 outside one. */
  public int missingDataBytes() {
    return part == Part.DATA ? missing : 0;
  }

  private void take(ByteBuf in, int index, int length, PduSink sink) {
    switch (part) {
      case HEADER -> in.getBytes(index, header.bytes, Header.BYTES - missing, length);
      // Only bidirectional commands and long CDBs have one, and those are refused by opcode.
      case ADDITIONAL_HEADER -> sum(headerDigest, in, index, length);
      case DATA -> {
        sum(dataDigest, in, index, length);
        sink.data(in, index, length);
      }
      case PADDING -> sum(dataDigest, in, index, length);
      case HEADER_DIGEST, DATA_DIGEST -> {
        for (int i = 0; i < length; i++) {
          digest = digest >>> 8 | in.getByte(index + i) << 24;
        }
      }
    }
  }

  /** Moves on from a part that is whole, and returns whether that ended the PDU. */
  private boolean advance(PduSink sink) {
    switch (part) {
      case HEADER -> {
        if (headerDigest) {
          crc.reset();
          crc.update(header.bytes);
        }
        expect(Part.ADDITIONAL_HEADER, header.additionalHeaderBytes());
      }
      case ADDITIONAL_HEADER -> expect(Part.HEADER_DIGEST, headerDigest ? DIGEST_BYTES : 0);
      case HEADER_DIGEST -> {
        verify(headerDigest, "header");
        int length = header.dataSegmentLength();
        if (length > maxSegmentBytes) {
          throw new ProtocolException(
              "a data segment of " + length + " bytes, where the limit is " + maxSegmentBytes);
        }
        crc.reset();
        sink.begin(header);
        if (length == 0) {
          return end(sink);
        }
        expect(Part.DATA, length);
      }
      case DATA -> expect(Part.PADDING, padding(header.dataSegmentLength()));
      case PADDING -> expect(Part.DATA_DIGEST, dataDigest ? DIGEST_BYTES : 0);
      case DATA_DIGEST -> {
        verify(dataDigest, "data");
        return end(sink);
      }
    }
    return false;
  }

  private boolean end(PduSink sink) {
    expect(Part.HEADER, Header.BYTES);
    sink.end(header);
    return true;
  }

  private void expect(Part next, int bytes) {
    part = next;
    missing = bytes;
  }

  private void sum(boolean enabled, ByteBuf in, int index, int length) {
    if (enabled) {
      crc.update(in.nioBuffer(index, length));
    }
  }

  private void verify(boolean enabled, String what) {
    if (enabled && digest != (int) crc.getValue()) {
      throw new ProtocolException("a wrong " + what + " digest");
    }
  }

  static int padding(int length) {
    return -length & 3;
  }
}
