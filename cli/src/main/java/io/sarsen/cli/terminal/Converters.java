package io.sarsen.cli.terminal;

import io.sarsen.cluster.transport.Addresses;
import io.sarsen.domain.units.Quantities;
import java.net.InetSocketAddress;
import java.util.function.Function;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Each of {@link Quantities}, and an address, as an option's {@code converter}. */
public final class Converters {

  private Converters() {}

  public static final class Size extends Parser<Long> {
    Size() {
      super(Quantities::bytes);
    }
  }

  public static final class Bandwidth extends Parser<Double> {
    Bandwidth() {
      super(Quantities::bytesPerSecond);
    }
  }

  public static final class Time extends Parser<Long> {
    Time() {
      super(Quantities::nanos);
    }
  }

  /** A time in seconds, or 0 for the word none. */
  public static final class Interval extends Parser<Double> {
    Interval() {
      super(
          text ->
              text.strip().matches("(?i)none|never")
                  ? 0
                  : Math.max(1, Quantities.nanos(text)) / 1e9);
    }
  }

  public static final class Percentile extends Parser<Double> {
    Percentile() {
      super(Quantities::percentile);
    }
  }

  public static final class Rate extends Parser<Double> {
    Rate() {
      super(Quantities::rate);
    }
  }

  public static final class Count extends Parser<Integer> {
    Count() {
      super(Quantities::count);
    }
  }

  public static final class Address extends Parser<InetSocketAddress> {
    Address() {
      super(Addresses::parse);
    }
  }

  /** An address whose name may come to be known later. */
  public static final class LateAddress extends Parser<InetSocketAddress> {
    LateAddress() {
      super(Addresses::parseMaybeUnresolved);
    }
  }

  public static final class Advertised extends Parser<InetSocketAddress> {
    Advertised() {
      super(Addresses::parseAdvertised);
    }
  }

  /** Turns a parser's exception into the error message for the option. */
  public abstract static class Parser<T> implements ITypeConverter<T> {
    private final Function<String, T> parse;

    protected Parser(Function<String, T> parse) {
      this.parse = parse;
    }

    @Override
    public T convert(String text) {
      try {
        return parse.apply(text);
      } catch (IllegalArgumentException e) {
        throw new TypeConversionException(e.getMessage());
      }
    }
  }
}
