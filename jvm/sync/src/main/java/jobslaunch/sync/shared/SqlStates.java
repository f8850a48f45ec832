package jobslaunch.sync.shared;

import java.util.List;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.annotation.JsonCreator;

/** A list of SQLSTATEs, each whole or only its start. */
public final class SqlStates {
  private final List<String> prefixes;

  @JsonCreator(mode = JsonCreator.Mode.DELEGATING)
  SqlStates(List<String> prefixes) {
    this.prefixes = prefixes;
  }

  public boolean contains(String state) {
    return prefixes.stream().anyMatch(state::startsWith);
  }
}
