package jobslaunch.sync.values;

import static jobslaunch.sync.shared.Limits.LIMITS;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Numbers as text, which never pass through a double. */
public final class Decimals {
  // PostgreSQL's numeric ends at 131,072 digits. The bound keeps a broken exponent from filling memory.
  private static final int LARGEST_EXPONENT = LIMITS.decimalExponent();
  private static final Pattern DECIMAL = Pattern.compile("[+-]?(?=\\.?\\d)\\d*(?:\\.\\d*)?(?:[eE]([+-]?\\d+))?");
  private static final Pattern INFINITY = Pattern.compile("(?i)(?:\\+|positive_|(-|negative_))?inf(?:inity)?");

  private Decimals() {}

  /** Null for text that is no number. */
  public static BigDecimal parse(String text) {
    if (isPlain(text, true)) return new BigDecimal(text);
    Matcher parts = DECIMAL.matcher(text);
    if (!parts.matches()) return null;
    if (parts.group(1) != null && Math.abs(Double.parseDouble(parts.group(1))) > LARGEST_EXPONENT) return null;
    return new BigDecimal(text);
  }

  /** Whether the text is digits after an optional minus. */
  static boolean isDigits(String text) {
    return isPlain(text, false);
  }

  private static boolean isPlain(String text, boolean takesPoint) {
    int start = text.startsWith("-") ? 1 : 0;
    for (int index = start; index < text.length(); index++) {
      char next = text.charAt(index);
      if (next == '.' && takesPoint && index > start) takesPoint = false;
      else if (next < '0' || next > '9') return false;
    }
    return text.length() > start;
  }

  /** The integer that the text spells in any notation, or null. */
  static BigInteger parseInteger(String text) {
    BigDecimal decimal = parse(text);
    if (decimal == null) return null;
    BigDecimal whole = decimal.setScale(0, RoundingMode.HALF_UP);
    return whole.compareTo(decimal) == 0 ? whole.toBigInteger() : null;
  }

  /** {@code NaN}, {@code Infinity} or {@code -Infinity}, from any spelling that a database or Debezium has. */
  static String special(String text) {
    if (text.isEmpty() || text.charAt(text.length() - 1) <= '9') return null;
    if (text.equalsIgnoreCase("nan")) return "NaN";
    Matcher infinity = INFINITY.matcher(text);
    return !infinity.matches() ? null : infinity.group(1) == null ? "Infinity" : "-Infinity";
  }

  static boolean isNumberText(String text) {
    return parse(text) != null || special(text) != null;
  }

  public static String text(BigDecimal decimal) {
    return decimal.toPlainString();
  }
}
