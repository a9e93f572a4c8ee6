package io.sarsen.planner.trace;

import io.sarsen.planner.text.Delimiter;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What a row's operation is. Reads, writes and flushes are analysed. */
enum RequestKind {
  READ("(disk|scsi)?read(s|6|10|12|16|32)?|rd|f?ra?s?m?"),
  WRITE("(disk|scsi)?write(s|(andverify)?(6|10|12|16|32))?|wr|f?wf?s?m?"),
  FLUSH(
      "f|ff|fn|(disk|scsi)?flush(es|buffers)?|f?(data)?sync|(synchronizecache|synccache)(10|16)?"),
  OTHER(
      "ds?|discard|trim|unmap|writezeroes|inquiry|testunitready"
          + "|reportluns|requestsense|logsense|compareandwrite"
          + "|(writesame|readcapacity|modesense|verify)(6|10|12|16)?");

  /** Plain words, the letters of blktrace, and the names of SCSI commands. */
  private final Pattern names;

  RequestKind(String names) {
    this.names = Pattern.compile(names);
  }

  static @Nullable RequestKind named(String cell) {
    String word = Delimiter.word(cell);
    for (RequestKind kind : values()) {
      if (kind.names.matcher(word).matches()) {
        return kind;
      }
    }
    return null;
  }
}
