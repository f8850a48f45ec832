package jobslaunch.sync.values;

import static jobslaunch.sync.shared.Limits.LIMITS;

import jobslaunch.sync.json.JsonText;
import jobslaunch.sync.json.JsonValue;

/** A value that its column cannot hold, or that is not written as its encoding says. */
public class BadValue extends RuntimeException {
  private static final int LONGEST_QUOTE = LIMITS.quotedCharacters();

  public BadValue(String value, String problem) {
    super(JsonText.quote(shortened(value)) + " " + problem, null, false, false);
  }

  private static String shortened(String value) {
    return value.length() > LONGEST_QUOTE ? value.substring(0, LONGEST_QUOTE) + "…" : value;
  }

  /** A value that is not written as its encoding says. */
  static final class Contradiction extends BadValue {
    Contradiction(JsonValue value, Encoding encoding) {
      super(value.text(), "does not fit the field's encoding (" + encoding.describe() + ")");
    }
  }
}
