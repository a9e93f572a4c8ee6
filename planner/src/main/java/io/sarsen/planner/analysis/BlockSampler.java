package io.sarsen.planner.analysis;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/**
 * Estimates working set and skew in bounded memory. Every block is tracked until there are too
 * many; from then on, only those whose hash falls in a range that is halved as often as needed.
 */
final class BlockSampler {

  private static final int BLOCK_BYTES = 4096;

  /** Blocks seen less often than this are ranked mostly by chance. */
  private static final int MIN_RANKING_HITS = 4;

  private static final int MIN_RANKS = 63;

  /** Keeps the many cold blocks from outweighing the few hot ones in the fit. */
  private static final double MAX_WEIGHT = 200;

  /**
   * Requests that start in a block, in two random halves. One half ranks the blocks and the other
   * measures them; a single count would show skew in any uniform stream, by sorting its noise.
   */
  private static final class Hits {
    long ranking;
    long measuring;
  }

  private final int maxBlocks;
  private final Map<Long, Hits> blocks = new HashMap<>();
  private long zeroBits;
  private long requests;
  private long extentBytes;

  BlockSampler(int maxBlocks) {
    this.maxBlocks = maxBlocks;
  }

  void touch(long offsetBytes, int sizeBytes) {
    requests++;
    extentBytes = Math.max(extentBytes, offsetBytes + sizeBytes);
    long first = offsetBytes / BLOCK_BYTES;
    for (long block = first; block * BLOCK_BYTES < offsetBytes + sizeBytes; block++) {
      if ((hash(block) & zeroBits) != 0) {
        continue;
      }
      Hits hits = blocks.computeIfAbsent(block, _ -> new Hits());
      if (block == first && hash(~requests) < 0) {
        hits.ranking++;
      } else if (block == first) {
        hits.measuring++;
      }
      while (blocks.size() > maxBlocks) {
        zeroBits = 2 * zeroBits + 1;
        blocks.keySet().removeIf(kept -> (hash(kept) & zeroBits) != 0);
      }
    }
  }

  boolean isEmpty() {
    return requests == 0;
  }

  long extentBytes() {
    return extentBytes;
  }

  long workingSetBytes() {
    return Math.min(
        blocks.size() * (zeroBits + 1) * BLOCK_BYTES,
        Math.ceilDiv(extentBytes, BLOCK_BYTES) * BLOCK_BYTES);
  }

  /** The slope of log frequency against log rank, fitted over ranks 1, 2-3, 4-7 and so on. */
  double skew() {
    List<Hits> ranked =
        blocks.values().stream()
            .filter(hits -> hits.ranking > 0)
            .sorted(Comparator.comparingLong(hits -> -hits.ranking))
            .toList();
    double weights = 0;
    double sumX = 0;
    double sumY = 0;
    double sumXx = 0;
    double sumXy = 0;
    long wellRanked = ranked.stream().filter(hits -> hits.ranking >= MIN_RANKING_HITS).count();
    // A few hot blocks still have to be compared with the cold ones that follow them.
    int end = (int) Math.min(ranked.size(), Math.max(wellRanked, MIN_RANKS));
    for (int from = 0; from < end; from = 2 * from + 1) {
      List<Hits> band = ranked.subList(from, Math.min(end, 2 * from + 1));
      double hits = (double) band.stream().mapToLong(block -> block.measuring).sum();
      double x = Math.log((from + 1.0) * (from + band.size())) / 2;
      double y = Math.log(Math.max(hits, 0.5) / band.size());
      // Which of the hottest blocks fall in a sample is luck.
      double weight =
          Math.min(MAX_WEIGHT, zeroBits == 0 ? hits + 1 : Math.min(hits + 1, band.size()));
      weights += weight;
      sumX += weight * x;
      sumY += weight * y;
      sumXx += weight * x * x;
      sumXy += weight * x * y;
    }
    double spread = weights * sumXx - sumX * sumX;
    return wellRanked > 0 && spread > 1e-6
        ? Math.max(0, (sumX * sumY - weights * sumXy) / spread)
        : 0;
  }

  /** One step of SplitMix64, which mixes every bit into every other. */
  private static long hash(long value) {
    return new SplittableRandom(value * 0x9e3779b97f4a7c15L).nextLong();
  }
}
