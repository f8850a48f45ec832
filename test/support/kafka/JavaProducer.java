import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** Plays a script of tab-separated steps on Kafka's own producer. java-producer.js writes the script. */
public class JavaProducer {
  public static void main(String[] args) throws Exception {
    Map<String, KafkaProducer<String, String>> producers = new HashMap<>();
    List<Future<?>> sent = new ArrayList<>();
    for (String line : Files.readAllLines(Path.of(args[1]), StandardCharsets.UTF_8)) {
      String[] step = line.split("\t", -1);
      KafkaProducer<String, String> producer = producers.get(step[1]);
      switch (step[0]) {
        case "open":
          producers.put(step[1], open(args[0], step[2], step[3]));
          break;
        case "send":
          sent.add(producer.send(new ProducerRecord<>(step[2], 0, step[3], step[4])));
          break;
        case "begin":
          producer.beginTransaction();
          break;
        case "commit":
          producer.commitTransaction();
          break;
        case "abort":
          producer.flush();
          producer.abortTransaction();
          break;
        case "flush":
          producer.flush();
          break;
        default:
          throw new IllegalArgumentException(step[0]);
      }
    }
    producers.values().forEach(KafkaProducer::flush);
    for (Future<?> each : sent) each.get();
    // Closing a producer would abort a transaction that the script leaves open on purpose.
    Runtime.getRuntime().halt(0);
  }

  private static KafkaProducer<String, String> open(String servers, String codec, String transactionalId) {
    Map<String, Object> settings = new HashMap<>();
    settings.put("bootstrap.servers", servers);
    settings.put("compression.type", codec);
    settings.put("batch.size", 200_000);
    settings.put("linger.ms", 1000);
    settings.put("retry.backoff.ms", 20);
    if (!transactionalId.isEmpty()) {
      settings.put("transactional.id", transactionalId);
      settings.put("transaction.timeout.ms", 900_000);
    }
    KafkaProducer<String, String> producer = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer());
    if (!transactionalId.isEmpty()) producer.initTransactions();
    return producer;
  }
}
