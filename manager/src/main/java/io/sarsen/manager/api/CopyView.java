package io.sarsen.manager.api;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One copy of a disk.
 *
 * @param state {@link #IN_SYNC}, {@link #STALE}, {@link #REBUILDING} or {@link #UNAVAILABLE}
 * @param doneBytes how much of it is up to date, as far as is known
 * @param endsAt when its rebuild should end, once it has a rate
 * @param why what keeps it from being in sync
 */
public record CopyView(
    List<String> pools,
    String state,
    long doneBytes,
    long totalBytes,
    @Nullable String endsAt,
    @Nullable String why) {
  public static final String IN_SYNC = "in-sync";
  public static final String STALE = "stale";
  public static final String REBUILDING = "rebuilding";

  /** It has missed no write, and a pool of it is out of service. */
  public static final String UNAVAILABLE = "unavailable";
}
