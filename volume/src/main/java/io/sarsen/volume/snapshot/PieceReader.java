package io.sarsen.volume.snapshot;

import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Futures;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Reads the pieces of a checkpoint, each from whichever of its copies is right. */
final class PieceReader {
  private final StoreIo io;

  PieceReader(StoreIo io) {
    this.io = io;
  }

  /**
   * Returns the bytes of some pieces, end to end. On spare capacity it checks both slots of each.
   *
   * @param onFlaw runs if some copy is bad
   */
  CompletableFuture<byte[]> read(List<Piece> pieces, Payer payer, Runnable onFlaw) {
    byte[] bytes = new byte[Piece.totalBytes(pieces)];
    List<CompletableFuture<?>> reads = new ArrayList<>();
    int at = 0;
    for (Piece piece : pieces) {
      int index = at;
      reads.add(
          read(piece, payer, onFlaw)
              .thenAccept(
                  blocks ->
                      System.arraycopy(
                          blocks, piece.offset() % Blocks.BYTES, bytes, index, piece.length())));
      at += piece.length();
    }
    return Futures.all(reads).thenApply(_ -> bytes);
  }

  private CompletableFuture<byte[]> read(Piece piece, Payer payer, Runnable onFlaw) {
    CompletableFuture<byte[]> first = readChecked(piece, piece.firstSlot(), payer);
    CompletableFuture<byte[]> both =
        payer.usesSpareCapacity()
            ? first.thenCompose(_ -> readChecked(piece, piece.secondSlot(), payer))
            : first;
    return both.exceptionallyCompose(
        thrown ->
            StoreDamage.isLoss(thrown)
                ? readAnyCopy(piece).whenComplete((found, _) -> runIf(found != null, onFlaw))
                : CompletableFuture.failedFuture(thrown));
  }

  private CompletableFuture<byte[]> readChecked(Piece piece, int slot, Payer payer) {
    return io.read(addressOf(piece, slot), lengthOf(piece), payer)
        .thenApply(
            blocks -> {
              if (!isRight(piece, blocks)) {
                throw new StoreDamage("a piece of its block map is damaged");
              }
              return blocks;
            });
  }

  private CompletableFuture<byte[]> readAnyCopy(Piece piece) {
    return CopyAnswers.read(io, addressOf(piece, piece.firstSlot()), lengthOf(piece))
        .thenCombine(
            CopyAnswers.read(io, addressOf(piece, piece.secondSlot()), lengthOf(piece)),
            CopyAnswers::plus)
        .thenApply(
            answers ->
                answers.held().stream()
                    .filter(blocks -> isRight(piece, blocks))
                    .findFirst()
                    .orElseThrow(() -> answers.uselessSince("its block map is damaged")));
  }

  private static void runIf(boolean condition, Runnable action) {
    if (condition) {
      action.run();
    }
  }

  private static boolean isRight(Piece piece, byte[] blocks) {
    return Piece.checksumOf(blocks, piece.offset() % Blocks.BYTES, piece.length())
        == piece.checksum();
  }

  private static long addressOf(Piece piece, int slot) {
    return Blocks.offsetOf(slot) + Blocks.roundDown(piece.offset());
  }

  private static int lengthOf(Piece piece) {
    return (int)
        (Blocks.roundUp(piece.offset() + piece.length()) - Blocks.roundDown(piece.offset()));
  }
}
