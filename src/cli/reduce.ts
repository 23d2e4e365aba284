// `geirs reduce` as a program of its own, since Node parses all of a program before it runs any.
import { defineReduce } from '../offline-reduce/definition.js';
import { newProgram, runProgram } from './program.js';

export function main(args: readonly string[]): Promise<void> {
  const program = newProgram();
  defineReduce(program);
  return runProgram(program, args);
}
