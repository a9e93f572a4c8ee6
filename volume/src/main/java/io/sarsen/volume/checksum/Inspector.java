package io.sarsen.volume.checksum;

import io.netty.buffer.ByteBuf;

/** Holds blocks that have been read against their checksums, and changes their states. */
final class Inspector {
  /** From best to worst. */
  enum Outcome {
    SOUND,
    UNCONFIRMED,
    DAMAGED,
    /** A write may have overtaken the read, which has to be repeated under the lock. */
    UNSURE
  }

  /**
   * What was true of a read while it was under way.
   *
   * <p>A read that holds no lock may still give a block its checksum: a write beside it ends later,
   * and replaces that.
   */
  enum Footing {
    /** Data may have changed with no word to the table; see {@link Doubts#upsets}. */
    UPSET,
    UNLOCKED,
    LOCKED
  }

  private final Table table;

  Inspector(Table table) {
    this.table = table;
  }

  /**
   * Inspects the blocks that some bytes touch.
   *
   * @param index where the first of those blocks starts in the buffer
   */
  Outcome inspect(ByteBuf buffer, int index, long from, long to, Footing footing) {
    Outcome worst = Outcome.SOUND;
    long start = Crc.roundDown(from);
    TablePage page = null;
    for (long block = start; block < to && !table.retired; block += Crc.BLOCK) {
      if (block == start || block % TablePage.COVERED == 0) {
        page = table.pages.inMemory(TablePage.numberOf(block));
      }
      int at = index + (int) (block - start);
      if (page != null && isKnownAndMatches(page, block, buffer, at)) {
        continue;
      }
      Outcome outcome =
          page == null
              ? withoutPage(block, table.crc.of(buffer, at))
              : page.state(block) == BlockState.PARTIAL
                  ? partial(page, block, buffer, at, Crc.sectors(block, from, to), footing)
                  : whole(page, block, table.crc.of(buffer, at), footing);
      worst = outcome.compareTo(worst) > 0 ? outcome : worst;
    }
    return worst;
  }

  /** Returns the sectors of a block that has just been inspected which hold good data. */
  int goodSectors(long block, ByteBuf buffer) {
    TablePage page = table.pages.around(block);
    int sectors = page.checksum(block) & Crc.ALL_SECTORS;
    return switch (page.state(block)) {
      case BAD -> 0;
      case PARTIAL -> table.crc.ofSectors(buffer, 0, sectors) == page.checksum(block) ? sectors : 0;
      default -> Crc.ALL_SECTORS;
    };
  }

  /** Inspects one block by the checksum of what it holds. */
  Outcome whole(TablePage page, long block, int found, Footing footing) {
    page.recentlyUsed = true;
    BlockState state = page.state(block);
    boolean matches = found == page.checksum(block);
    if (state == BlockState.KNOWN && matches) {
      return Outcome.SOUND;
    }
    if (footing == Footing.UPSET) {
      return Outcome.UNSURE;
    }
    if (state.isUnchecked()) {
      boolean adopts = state == BlockState.PRESUMED && !matches;
      if (adopts) {
        table.findings.adopted();
      }
      return trust(page, block, found, adopts);
    }
    if (matches && state == BlockState.ADOPTED) {
      return trust(page, block, found, true);
    }
    if (footing != Footing.LOCKED) {
      return Outcome.UNSURE;
    }
    if (matches) {
      Outcome outcome = trust(page, block, found, false);
      table.findings.review(page);
      return outcome;
    }
    if (state != BlockState.BAD) {
      page.set(block, BlockState.BAD, page.checksum(block));
      page.hasNewDamage = true;
      table.writeBack.changed(page);
      table.findings.damaged(block);
    }
    return Outcome.DAMAGED;
  }

  private Outcome withoutPage(long block, int found) {
    return found == Crc.OF_ZEROS && table.headers.isFresh(TablePage.numberOf(block))
        ? Outcome.SOUND
        : Outcome.UNSURE;
  }

  private Outcome partial(
      TablePage page, long block, ByteBuf buffer, int index, int wanted, Footing footing) {
    int good = page.checksum(block) & Crc.ALL_SECTORS;
    if ((wanted & ~good) == 0 && table.crc.ofSectors(buffer, index, good) == page.checksum(block)) {
      return Outcome.SOUND;
    }
    return footing == Footing.LOCKED ? Outcome.DAMAGED : Outcome.UNSURE;
  }

  private Outcome trust(TablePage page, long block, int checksum, boolean adopted) {
    BlockState state = adopted && !table.spec.alone() ? BlockState.ADOPTED : BlockState.KNOWN;
    if (page.state(block) != state) {
      boolean staysBlank = page.blank && checksum == Crc.OF_ZEROS;
      if (page.state(block) == BlockState.UNKNOWN) {
        page.oweStores();
      }
      page.set(block, state, checksum);
      table.writeBack.changed(page);
      page.blank = staysBlank;
    }
    return state == BlockState.KNOWN ? Outcome.SOUND : Outcome.UNCONFIRMED;
  }

  /** The checksum is asked for first, so that it comes from memory while the block is summed. */
  private boolean isKnownAndMatches(TablePage page, long block, ByteBuf buffer, int index) {
    page.recentlyUsed = true;
    return page.state(block) == BlockState.KNOWN
        && page.checksum(block) == table.crc.of(buffer, index);
  }
}
