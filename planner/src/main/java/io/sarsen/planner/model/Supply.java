package io.sarsen.planner.model;

/**
 * How many instances a class of devices or workloads has, and what they are called.
 *
 * @param count {@link #UNLIMITED} if there is no limit
 * @param numbered whether instances are called {@code name-1}, {@code name-2} and so on
 */
public record Supply(Use use, int count, boolean numbered) {

  public static final int UNLIMITED = Integer.MAX_VALUE;
  public static final Supply BUY_UNLIMITED = new Supply(Use.BUY, UNLIMITED, true);

  public static Supply one(Use use) {
    return new Supply(use, 1, false);
  }

  public static Supply of(Use use, int count) {
    return new Supply(use, count, true);
  }

  public boolean isUnlimited() {
    return count == UNLIMITED;
  }

  /** The name of the instance with this index, from 0. */
  public String nameOf(String className, int index) {
    return numbered ? className + "-" + (index + 1) : className;
  }

  /** The index of the instance with this name, or -1. */
  public int indexOf(String className, String name) {
    if (!numbered) {
      return name.equals(className) ? 0 : -1;
    }
    String number = name.startsWith(className + "-") ? name.substring(className.length() + 1) : "";
    return number.matches("[1-9]\\d{0,8}") && Integer.parseInt(number) <= count
        ? Integer.parseInt(number) - 1
        : -1;
  }
}
