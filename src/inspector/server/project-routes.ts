// The routes that change a running midwire's settings and rules.

import { listRules } from '../../service/listed-rules.js';
import { ROUTE_KEYS } from '../../service/project/changes.js';
import type { Service } from '../../service/service.js';
import { type Answer, exactJson, found, type Routes } from '../answer.js';
import type { ProjectInfo, Running } from '../api.js';

const RULE = /^\/api\/rules\/(\d+)$/;

export function projectRoutes(service: Service): Routes<unknown> {
  const { project } = service;
  const settings = (): Answer =>
    exactJson(Object.fromEntries(ROUTE_KEYS.map((key) => [key, project.settings[key] ?? null])));
  const rule = (id = ''): Answer =>
    exactJson(
      found(
        listRules(project).find((each) => each.id === Number(id)),
        `rule ${id}`,
      ),
    );
  return [
    ['GET', /^\/api\/settings$/, settings],
    ['PATCH', /^\/api\/settings$/, (body) => project.changeSettings(body).then(settings)],
    ['GET', /^\/api\/rules$/, () => exactJson(listRules(project))],
    [
      'POST',
      /^\/api\/rules$/,
      async (body) => exactJson({ id: await project.addRule(body, { byRoute: true }) }),
    ],
    ['GET', RULE, (_, id) => rule(id)],
    ['PATCH', RULE, (body, id) => project.changeRule(Number(id), body).then(() => rule(id))],
    ['DELETE', RULE, (_, id) => project.removeRule(Number(id)).then(() => exactJson({}))],
    ['GET', /^\/api\/project$/, () => exactJson(projectInfo(service))],
    ['POST', /^\/api\/project$/, () => project.save().then(() => exactJson(projectInfo(service)))],
  ];
}

/** What the page is kept informed of. */
export function runningInfo(service: Service, revision: string): Running {
  const { rules, settings } = service.project;
  const { rulesOff, anticache, offline, throttle = null, ignoreHosts } = settings;
  return {
    revision,
    rules: rules.map(({ id, data, rule }) => ({
      id,
      enabled: data.enabled !== false,
      hits: rule.tally.hits,
      spent: rule.spent,
    })),
    settings: { rulesOff, anticache, offline, throttle, ignoreHosts: ignoreHosts.map(String) },
    project: projectInfo(service),
  };
}

function projectInfo({ project, plugins }: Service): ProjectInfo {
  return { file: project.path ?? null, unsaved: project.unsaved, problem: project.problem ?? null, plugins };
}
