package jobslaunch.sync.json;

import static jobslaunch.sync.shared.Limits.LIMITS;

import java.nio.charset.StandardCharsets;

/**
 * A strict JSON scanner over bytes, as src/sync/json/scanner.ts. Each method takes the position where something starts and
 * returns the position after it. Jackson would word its refusals differently, and gives no value as it was written.
 */
public final class Scanner {
  private static final int DEEPEST_NESTING = LIMITS.jsonNesting();

  private Scanner() {}

  /** The byte at a position, or -1 outside the message. */
  public static int at(byte[] bytes, int position) {
    return position >= 0 && position < bytes.length ? bytes[position] & 0xff : -1;
  }

  public static BadMessage syntaxError(byte[] bytes, int position, String expected) {
    String found = position < bytes.length ? JsonText.quote(String.valueOf((char) at(bytes, position))) : "the end";
    return new BadMessage("broken JSON at byte " + position + ": expected " + expected + ", found " + found);
  }

  public static int skipSpace(byte[] bytes, int position) {
    for (; position < bytes.length; position++) {
      byte next = bytes[position];
      if (next > ' ' || (next != ' ' && next != '\n' && next != '\r' && next != '\t')) break;
    }
    return position;
  }

  private static int skipString(byte[] bytes, int position) {
    for (position++; position < bytes.length; position++) {
      int next = bytes[position] & 0xff;
      if (next > '"' && next != '\\') continue;
      if (next == '"') return position + 1;
      if (next == '\\') position = lastOfEscape(bytes, position);
      else if (next < ' ') break;
    }
    throw syntaxError(bytes, position, "the rest of a string");
  }

  private static int lastOfEscape(byte[] bytes, int position) {
    int letter = at(bytes, position + 1);
    if ("\"\\/bfnrt".indexOf(letter) >= 0) return position + 1;
    boolean valid = letter == 'u';
    for (int index = 2; valid && index < 6; index++) valid = Character.digit(at(bytes, position + index), 16) >= 0;
    if (valid) return position + 5;
    throw syntaxError(bytes, position + 1, "an escape");
  }

  private static int skipDigits(byte[] bytes, int start, String expected) {
    int position = start;
    while (position < bytes.length && bytes[position] >= '0' && bytes[position] <= '9') position++;
    if (position == start) throw syntaxError(bytes, position, expected);
    return position;
  }

  private static int skipNumber(byte[] bytes, int position) {
    if (at(bytes, position) == '-') position++;
    position = at(bytes, position) == '0' ? position + 1 : skipDigits(bytes, position, "a value");
    if (at(bytes, position) == '.') position = skipDigits(bytes, position + 1, "a digit");
    if ((at(bytes, position) | 0x20) != 'e') return position;
    position++;
    if (at(bytes, position) == '-' || at(bytes, position) == '+') position++;
    return skipDigits(bytes, position, "an exponent");
  }

  private static int skipWord(byte[] bytes, int position, String word) {
    for (int index = 1; index < word.length(); index++) {
      if (at(bytes, position + index) != word.charAt(index)) throw syntaxError(bytes, position + index, word);
    }
    return position + word.length();
  }

  public static int skipKey(byte[] bytes, int position) {
    if (at(bytes, position) != '"') throw syntaxError(bytes, position, "a name in quotes");
    return skipString(bytes, position);
  }

  /** From the end of a member's name to the start of its value. */
  public static int skipColon(byte[] bytes, int position) {
    position = skipSpace(bytes, position);
    if (at(bytes, position) != ':') throw syntaxError(bytes, position, "\":\"");
    return skipSpace(bytes, position + 1);
  }

  /** From the opening of an object or array to its first item. Where there is none, the complement of its end. */
  public static int firstItem(byte[] bytes, int position, char close) {
    position = skipSpace(bytes, position + 1);
    return at(bytes, position) == close ? ~(position + 1) : position;
  }

  /** From the end of an item to the next one. After the last, the complement of the end of the object or array. */
  public static int nextItem(byte[] bytes, int position, char close) {
    position = skipSpace(bytes, position);
    int next = at(bytes, position);
    if (next == ',') return skipSpace(bytes, position + 1);
    if (next == close) return ~(position + 1);
    throw syntaxError(bytes, position, "\",\" or \"" + close + "\"");
  }

  private static int skipItems(byte[] bytes, int position, char close, int depth) {
    if (depth == DEEPEST_NESTING) throw syntaxError(bytes, position, "at most " + DEEPEST_NESTING + " levels");
    position = firstItem(bytes, position, close);
    while (position >= 0) {
      if (close == '}') position = skipColon(bytes, skipKey(bytes, position));
      position = nextItem(bytes, skipValue(bytes, position, depth + 1), close);
    }
    return ~position;
  }

  public static int skipValue(byte[] bytes, int position) {
    return skipValue(bytes, position, 0);
  }

  private static int skipValue(byte[] bytes, int position, int depth) {
    return switch (at(bytes, position)) {
      case '"' -> skipString(bytes, position);
      case 'n' -> skipWord(bytes, position, "null");
      case 't' -> skipWord(bytes, position, "true");
      case 'f' -> skipWord(bytes, position, "false");
      case '{' -> skipItems(bytes, position, '}', depth);
      case '[' -> skipItems(bytes, position, ']', depth);
      default -> skipNumber(bytes, position);
    };
  }

  /** Nothing but white space may follow a document. */
  public static void expectEnd(byte[] bytes, int position) {
    position = skipSpace(bytes, position);
    if (position < bytes.length) throw syntaxError(bytes, position, "the end");
  }

  static String textAt(byte[] bytes, int start, int end) {
    return new String(bytes, start, end - start, StandardCharsets.UTF_8);
  }
}
