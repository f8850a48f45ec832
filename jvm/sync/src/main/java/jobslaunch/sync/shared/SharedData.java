package jobslaunch.sync.shared;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.DeserializationFeature;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.ObjectMapper;

/** Reads the files of resources/sync, which the build puts into this module's jar. Its README explains each value. */
final class SharedData {
  /** A member that is renamed in a file must fail, and not become 0. Members that only Node reads are left out. */
  private static final ObjectMapper MAPPER =
      new ObjectMapper()
          .enable(DeserializationFeature.FAIL_ON_MISSING_CREATOR_PROPERTIES)
          .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);

  private SharedData() {}

  static <T> T read(String file, Class<T> type) {
    try (InputStream input = SharedData.class.getResourceAsStream("/jobslaunch/" + file)) {
      return MAPPER.readValue(input, type);
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }
}
