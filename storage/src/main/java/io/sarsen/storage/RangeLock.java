package io.sarsen.storage;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Makes claims on overlapping ranges take turns, in order of arrival. Claims of one <em>group</em>
 * do not wait for each other, except those of {@link #EXCLUSIVE}. One thread owns the lock, and its
 * users bound the number of claims.
 *
 * <p>While all claims are of one group, nothing is searched. Otherwise a claim waits for the
 * nearest earlier one in its way, and looks again when that is released.
 *
 * @param <T> what a claim belongs to
 */
public final class RangeLock<T> {
  public static final int EXCLUSIVE = -1;

  /** The group for readers. Any number above 0 is a group too. */
  public static final int SHARED = 0;

  private final IntConsumer onSearch;
  private final ArrayDeque<Claim> woken = new ArrayDeque<>();
  private @Nullable Claim last;

  /** Counts the neighbours in order of arrival that would exclude each other if they overlapped. */
  private int rivalNeighbours;

  private boolean waking;

  public RangeLock() {
    this(_ -> {});
  }

  /**
   * Makes a lock that tells {@code onSearch} how many claims each search has passed, to charge for
   * them.
   */
  public RangeLock(IntConsumer onSearch) {
    this.onSearch = onSearch;
  }

  /**
   * Returns a claim that can be used again and again. It runs {@code onGranted} when it has had to
   * wait.
   */
  public Claim newClaim(T owner, Runnable onGranted) {
    return new Claim(owner, onGranted, false);
  }

  /**
   * Returns a claim whose owner chooses when to look again: after {@code onWake}, it calls {@link
   * Claim#tryGrant}.
   */
  public Claim newPacedClaim(T owner, Runnable onWake) {
    return new Claim(owner, onWake, true);
  }

  public boolean isEmpty() {
    return last == null;
  }

  /** Returns whether any claim overlaps this range, be it granted or waiting. */
  public boolean isClaimed(long offset, long length) {
    Claim claim = last;
    while (claim != null && !claim.overlaps(offset, offset + length)) {
      claim = claim.earlier;
    }
    return claim != null;
  }

  /** Returns a new list of the owners of all claims, oldest first. */
  public List<T> owners() {
    List<T> owners = new ArrayList<>();
    for (Claim claim = last; claim != null; claim = claim.earlier) {
      owners.add(claim.owner);
    }
    return owners.reversed();
  }

  /** Wakes claims from one flat loop, since one that is granted may be released at once. */
  private void wakeAll() {
    if (waking) {
      return;
    }
    waking = true;
    try {
      for (Claim claim = woken.poll(); claim != null; claim = woken.poll()) {
        if (claim.listed && !claim.granted && (claim.paced || claim.tryGrant())) {
          claim.listener.run();
        }
      }
    } finally {
      waking = false;
    }
  }

  private int rivals(@Nullable Claim one, @Nullable Claim other) {
    return one != null && other != null && one.excludes(other) ? 1 : 0;
  }

  /** One owner's place in the lock. */
  public final class Claim {
    private final T owner;
    private final Runnable listener;
    private final boolean paced;
    private long start;
    private long end;
    private int group;
    private boolean listed;
    private boolean granted;
    private @Nullable Claim earlier;
    private @Nullable Claim later;
    private @Nullable Claim blocker;

    /** Counts the claims whose blocker this is. */
    private int followers;

    private Claim(T owner, Runnable listener, boolean paced) {
      this.owner = owner;
      this.listener = listener;
      this.paced = paced;
    }

    /**
     * Claims a range in place of any earlier one, and returns whether it is granted now. An empty
     * one always is.
     */
    public boolean acquire(long offset, long length, int newGroup) {
      release();
      start = offset;
      end = offset + length;
      group = newGroup;
      listed = true;
      earlier = last;
      if (earlier != null) {
        earlier.later = this;
      }
      last = this;
      rivalNeighbours += rivals(earlier, this);
      return tryGrant();
    }

    /** Grants the claim unless an earlier one is in its way, and returns whether it is granted. */
    public boolean tryGrant() {
      if (listed && !granted && blocker == null) {
        blocker = rivalNeighbours == 0 || start == end ? null : findBlocker();
        granted = blocker == null;
        if (blocker != null) {
          blocker.followers++;
        }
      }
      return granted;
    }

    /** Returns the owner of a claim on the same range that waits for this one alone, if any. */
    public @Nullable T successor() {
      for (Claim next = later; next != null && followers > 0; next = next.later) {
        if (next.overlaps(start, end)) {
          return next.start == start && next.end == end ? next.owner : null;
        }
      }
      return null;
    }

    public boolean isGranted() {
      return granted;
    }

    /** Gives the range up, or stops waiting for it. It does nothing if there is none. */
    public void release() {
      if (!listed) {
        return;
      }
      if (blocker != null) {
        blocker.followers--;
        blocker = null;
      }
      for (Claim next = later; next != null && followers > 0; next = next.later) {
        if (equals(next.blocker)) {
          next.blocker = null;
          followers--;
          woken.add(next);
        }
      }
      unlink();
      if (!woken.isEmpty()) {
        wakeAll();
      }
    }

    private void unlink() {
      rivalNeighbours += rivals(earlier, later) - rivals(earlier, this) - rivals(this, later);
      if (earlier != null) {
        earlier.later = later;
      }
      if (later != null) {
        later.earlier = earlier;
      } else {
        last = earlier;
      }
      earlier = null;
      later = null;
      listed = false;
      granted = false;
    }

    private @Nullable Claim findBlocker() {
      int passed = 0;
      Claim other = earlier;
      while (other != null && !(excludes(other) && other.overlaps(start, end))) {
        other = other.earlier;
        passed++;
      }
      onSearch.accept(passed);
      return other;
    }

    private boolean excludes(Claim other) {
      return group == EXCLUSIVE || group != other.group;
    }

    private boolean overlaps(long from, long to) {
      return Math.max(start, from) < Math.min(end, to);
    }
  }
}
