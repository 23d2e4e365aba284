// `geirs completion`: a script that holds all the words, so that Tab need not start Node.
import type { Command } from 'commander';
import { instrumentNames } from '../camera/instruments.js';
import { completionsFor } from '../language/completion.js';
import { parser } from '../language/table.js';
import { shellWord } from '../support/text.js';
import { executables } from './names.js';

function caseOf(entries: readonly (readonly [string, readonly string[]])[]): string {
  return entries
    .filter(([, words]) => words.length > 0)
    .map(([name, words]) => `    ${name}) words=${shellWord(words.join(' '))} ;;`)
    .join('\n');
}

export function bashCompletion(program: Command): string {
  const subcommands = program.commands.map((command) => command.name());
  const options = program.commands.map(
    (command) =>
      [command.name(), command.options.flatMap(({ long, short }) => long ?? short ?? [])] as const,
  );
  const takeInstrument = program.commands.filter(
    ({ registeredArguments: [first] }) => first?.name() === 'instrument',
  );
  const keywords = parser.commands.map(
    ({ name }) =>
      [name, completionsFor(`${name} `, parser.commands)[0].map((word) => word.trim())] as const,
  );
  const senders = Object.keys(executables).filter((name) => 'route' in (executables[name] ?? {}));
  return `# For ~/.bashrc: source <(geirs completion)

# $1 is the place of the camera's command among the words.
_geirs_command() {
  local words='' at=$1
  # Bash makes three words of host:port.
  while [[ \${COMP_WORDS[at]} == -[psv] || \${COMP_WORDS[at]} == : ]]; do
    [[ \${COMP_WORDS[at]} == -v ]] && ((at += 1)) || ((at += 2))
  done
  if ((COMP_CWORD == at)); then words='${parser.names.join(' ')}'
  elif ((COMP_CWORD > at)); then case \${COMP_WORDS[at]} in
${caseOf(keywords)}
  esac; fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "\${COMP_WORDS[COMP_CWORD]}")
}

_geirs_sender() { _geirs_command 1; }

_geirs() {
  local words='' typed=\${COMP_WORDS[COMP_CWORD]}
  if ((COMP_CWORD == 1)) || [[ \${COMP_WORDS[1]} == help ]]; then words='${subcommands.join(' ')} help'
  elif [[ \${COMP_WORDS[1]} == cmd ]]; then _geirs_command 2; return
  elif [[ $typed == -* ]]; then case \${COMP_WORDS[1]} in
${caseOf(options)}
  esac
  elif ((COMP_CWORD == 2)); then case \${COMP_WORDS[1]} in
${caseOf([[takeInstrument.map((command) => command.name()).join('|'), instrumentNames]])}
  esac; fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$typed")
}

complete -o default -F _geirs geirs
complete -o default -F _geirs_sender ${senders.join(' ')}`;
}
