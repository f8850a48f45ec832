<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE module PUBLIC "-//Checkstyle//DTD Checkstyle Configuration 1.3//EN" "https://checkstyle.org/dtds/configuration_1_3.dtd">
<module name="Checker">
  <module name="FileTabCharacter" />
  <module name="NewlineAtEndOfFile" />
  <module name="LineLength">
    <property name="max" value="120" />
    <property name="ignorePattern" value="^import " />
  </module>

  <module name="TreeWalker">
    <module name="Indentation">
      <property name="basicOffset" value="2" />
      <property name="caseIndent" value="2" />
    </module>
    <module name="AvoidStarImport" />
    <module name="UnusedImports" />
    <module name="RedundantImport" />

    <module name="PackageName" />
    <module name="TypeName" />
    <module name="MethodName" />
    <module name="ConstantName" />
    <module name="MemberName" />
    <module name="ParameterName" />
    <module name="LocalVariableName" />
    <module name="RecordComponentName" />

    <module name="NeedBraces" />
    <module name="OneStatementPerLine" />
    <module name="MultipleVariableDeclarations" />
    <module name="ModifierOrder" />
    <module name="WhitespaceAfter" />
    <module name="OneTopLevelClass" />
    <module name="OuterTypeFilename" />

    <module name="EmptyCatchBlock" />
    <module name="EmptyStatement" />
    <module name="EqualsHashCode" />
    <module name="FallThrough" />
    <module name="InnerAssignment" />
    <module name="StringLiteralEquality" />
    <module name="SimplifyBooleanExpression" />
    <module name="UnusedLocalVariable" />
  </module>
</module>
