package io.sarsen.volume.checksum;

import io.sarsen.storage.IoRequest;
import io.sarsen.storage.Layer;
import io.sarsen.storage.Payer;
import io.sarsen.storage.RangeLock;
import io.sarsen.volume.steps.Timers;
import java.util.HashMap;
import java.util.Map;

/** The state of one replica's checksums, and the parts that share it. */
final class Table {
  final ChecksumContext context;
  final Timers timers;
  final Crc crc = new Crc();
  final TableIo io = new TableIo(this);
  final Doubts doubts;
  final Pages pages;
  final WriteBack writeBack = new WriteBack(this);
  final Headers headers;
  final Findings findings = new Findings(this);
  final Inspector inspector = new Inspector(this);
  final Verifier verifier;
  final Upkeep upkeep;

  /** Changes hold their ranges from before their intent until their checksums are in memory. */
  final RangeLock<Object> lock = new RangeLock<>();

  /** At most two for each change under way, by their offsets. */
  final Map<Long, SplitBlock> splitBlocks = new HashMap<>();

  ChecksumSpec spec;

  /** Whether the replica's requests no longer come here, so that its checksums may be outdated. */
  boolean retired;

  Table(ChecksumContext context, ChecksumSpec spec, Layer checked) {
    this.context = context;
    this.spec = spec;
    timers = context.timers();
    doubts = new Doubts(this);
    pages = new Pages(this);
    headers = new Headers(this);
    verifier = new Verifier(this, checked);
    upkeep = new Upkeep(this);
  }

  /** Returns who pays for what a request needs beside its own data. */
  static Payer payerBeside(IoRequest request) {
    return request.payer.usesSpareCapacity() ? request.payer : Payer.METADATA;
  }
}
