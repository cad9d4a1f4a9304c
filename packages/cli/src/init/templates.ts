/** A desk that hands questions about orders to a clerk. It runs with or without a key. */
export const TEAM: string = `import { openai } from '@ai-sdk/openai';
import { type LanguageModel, tool } from 'ai';
import { agent } from 'retinue/agent';
import { glossary, role } from 'retinue/context';
import { scriptedModel } from 'retinue/testing';
import { z } from 'zod';

// Any AI SDK model works here. Put your key in .env.
const model: LanguageModel = process.env.OPENAI_API_KEY ? openai('gpt-6-luna') : offlineModel();

const orders = [
  { id: 'A-7', item: 'Helmet', status: 'delivered' },
  { id: 'A-8', item: 'Touring bike', status: 'on the stand' },
];

const findOrder = tool({
  description: 'Finds an order by its id',
  inputSchema: z.object({ id: z.string().describe('Such as A-7') }),
  execute: ({ id }) => {
    const order = orders.find((it) => it.id === id);
    return order ? \`\${order.item}: \${order.status}.\` : \`There is no order \${id}.\`;
  },
});

export const clerk = agent({
  name: 'Clerk',
  model,
  handoffDescription: 'Answers questions about orders',
  prompt: [
    role('You look up orders for the customers of a bicycle shop. Be brief.'),
    glossary({ 'on the stand': 'Being assembled. It ships within three days.' }),
  ],
  tools: { findOrder },
});

export const desk = agent({
  name: 'Desk',
  model,
  prompt: 'You answer the customers of a bicycle shop. Be brief.',
  handoffs: [clerk],
});

// The retinue command gives these options to each run. The cap covers all of a run's agents.
export const runOptions = { budget: { calls: 20 } };

/** Stands in for a language model while there is no key. Delete it when you have one. */
function offlineModel(): LanguageModel {
  return scriptedModel(({ prompt, tools = [] }) => {
    const last = JSON.stringify(prompt.at(-1));
    const found = /"toolName":"findOrder".*"value":"([^"]*)"/.exec(last)?.[1];
    if (found) return found;

    const question = JSON.stringify(prompt.filter((it) => it.role === 'user').at(-1));
    const id = /\\bA-\\d+/i.exec(question)?.[0].toUpperCase();
    const toolName = tools[0]?.name;
    if (id && toolName) return { toolCalls: [{ toolName, input: { id } }] };
    return 'I am a stand-in, since OPENAI_API_KEY is not set. Ask me where order A-8 is.';
  });
}
`;

/** The files that a project needs beside its team. One that exists is left as it is. */
export const SETTINGS: Record<string, string> = {
  '.env': '# With a key, the team uses a real model.\n# OPENAI_API_KEY=\n',
  '.gitignore': 'node_modules/\n.env\n.retinue/\n',
  'tsconfig.json': json({
    compilerOptions: {
      target: 'ES2023',
      module: 'NodeNext',
      types: ['node'],
      strict: true,
      noEmit: true,
      allowImportingTsExtensions: true,
      skipLibCheck: true,
    },
  }),
};

function json(value: object): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}
