import assert from 'node:assert/strict';
import { flinkErrorOf } from '../../../../src/flink/client/root-cause.js';

const traceOf = (...causes) =>
  causes.map((cause) => `${cause}\n\tat a.B.c(B.java:1)\n\t... 3 more`).join('\nCaused by: ');
const failedJob = 'org.apache.flink.runtime.JobException: Recovery is suppressed by NoRestartBackoffTimeStrategy';

describe('the root cause in a Java stack trace', () => {
  for (const [what, causes, message] of [
    [
      'is the last cause',
      [failedJob, 'org.postgresql.util.PSQLException: ERROR: no\n  Detail: a=1'],
      'ERROR: no\n  Detail: a=1',
    ],
    [
      'takes its context from above when the JDK’s own words say too little',
      [
        failedJob,
        'org.postgresql.util.PSQLException: Connection to 127.0.0.1:1 refused.',
        'java.net.ConnectException: Connection refused',
      ],
      'Connection to 127.0.0.1:1 refused: Connection refused',
    ],
    ['is the class where there is no message', [failedJob, 'java.lang.NullPointerException'], 'NullPointerException'],
    [
      'says what a bare class name means',
      ['java.lang.ClassNotFoundException: a.Driver'],
      'class a.Driver was not found',
    ],
    ['drops class names from a flattened cause', ['a.b.WrapException: java.io.IOException: Disk full'], 'Disk full'],
    [
      'passes over suppressed errors',
      ['a.b.RealException: real\n\tSuppressed: a.b.OtherException: no\n\tCaused by: a.b.OtherException: no'],
      'real',
    ],
  ]) {
    it(what, () => assert.equal(flinkErrorOf(traceOf(...causes)).message, message));
  }

  it('is the text itself where there is no trace', () => {
    assert.equal(flinkErrorOf('Not found: /v2/nope').message, 'Not found: /v2/nope');
  });

  it('takes no line of JSON or of generated Java for a place in the SQL', () => {
    const error = flinkErrorOf(traceOf('org.codehaus.commons.compiler.CompileException: At line 3, column 4: no'));
    assert.equal(error.place, undefined);
  });
});
